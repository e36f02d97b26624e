"""The procedure of a campaign: one engine for the window and the terminal."""

"""Self-contained HTML reports. `page` and `plots` know no model; any analysis can fill them."""

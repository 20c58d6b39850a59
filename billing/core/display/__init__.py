"""Tables and charts, described once and shown in admin, on the site and as CSV."""

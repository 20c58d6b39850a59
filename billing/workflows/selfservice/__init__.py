"""What customers see and ask for. The site and the API both use this package. Start reading at `overview`."""

"""What customers see and ask for. The site and the API both stand on this package."""

"""Serving: `command` starts the server, and `page` builds each visitor's page."""

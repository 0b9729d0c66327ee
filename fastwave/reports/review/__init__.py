"""The review page, and the server that shows it on this computer."""

"""The command line, the HTTP client, and the launcher behind `tfmid serve`."""

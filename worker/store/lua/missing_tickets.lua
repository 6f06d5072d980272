return missing_tickets()

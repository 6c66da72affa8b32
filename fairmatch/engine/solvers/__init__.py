"""From requirements to the marginals of highest utility."""

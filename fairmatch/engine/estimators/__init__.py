"""From Γ and a baseline to each individual's entitlements."""

"""What the stages share: markets, entitlements, programs and marginals. It imports no stage."""

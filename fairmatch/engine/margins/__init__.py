"""Margins: what to require, given that the entitlements are only estimates."""

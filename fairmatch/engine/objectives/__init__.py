"""Objectives: what is maximised once every requirement is met."""

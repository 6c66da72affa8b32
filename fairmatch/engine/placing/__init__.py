"""Moving people within one matching, under any rules. The baseline and the audit both do that."""

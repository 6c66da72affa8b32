_target_: fairmatch.parts.ResourceProposing

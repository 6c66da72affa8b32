_target_: fairmatch.parts.IndividualProposing

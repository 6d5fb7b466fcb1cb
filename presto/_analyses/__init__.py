"""From a count to a finding: labelled tables in the user's own ids and times."""

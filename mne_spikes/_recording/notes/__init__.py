"""The one reader of a recording's notes: seizures, artefacts, stimulation, states."""

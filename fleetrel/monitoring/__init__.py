"""From the evidence of all batches to alerts: which to raise, which they are from run to run, and whom to tell."""

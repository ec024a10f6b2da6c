"""What the rules need: the plan of jobs, their receipts, and the project lock."""

"""What the stages of a solve hand each other: jobs, outcomes and bases, and the monitor with its trace."""

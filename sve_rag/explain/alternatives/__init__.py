"""The questions about other routes than today's: "why not that road?" and "what are my options?"."""

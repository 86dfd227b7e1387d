"""Lab Streaming Layer: amplifiers, clocks, and replays."""

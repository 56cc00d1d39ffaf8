"""The words that both sides share: parameters, Γ(t), D and results. Private."""

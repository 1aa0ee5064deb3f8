"""How a search evaluates samples and moves through them: in batches, or one by one along gradients."""

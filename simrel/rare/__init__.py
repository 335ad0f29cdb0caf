"""Rare events: importance sampling and multilevel splitting, on the compiled engine.

`survey` and `diagram` read the model; `levels`, `copies` and `search` are the compiled kernel;
`task` runs it; `pilots` tune it for a `goal`; `weighted` estimates; `switch` calls it in.
"""

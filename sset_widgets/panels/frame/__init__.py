"""What all panels share: the frame that makes a lesson a widget.

`panel` holds the values and runs the lesson, through `worker`. `screen` is all that a person sees:
`side` with its `controls`, `view` with the figure, and `page`, which hears the pointer. `notebook`
knows who is running the kernel, and `still` and `snapshot` are outputs that need none.
"""

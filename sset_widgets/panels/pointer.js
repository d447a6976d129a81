// bqplot does not say where the pointer is. This tells the kernel, through two hidden text boxes.
// A message is [plot, x, y], or [plot, x, y, x, y] for a drag, in fractions of the plot's area.
if (!window.ssetPointer) {
  window.ssetPointer = true;
  const CLICK = 6; // pixels: a shorter drag is a click
  const band = document.createElement("div");
  band.style = "position:fixed;z-index:9999;pointer-events:none;background:#2b83d633;border:1px solid #2b83d6";
  let pressed = null;
  let hovered = null;

  const area = (plot) => plot.querySelector(".plotarea_background").getBoundingClientRect();
  const fractions = (box, event) => [
    (event.clientX - box.left) / box.width,
    (box.bottom - event.clientY) / box.height,
  ];
  const plotUnder = (event) => {
    const plot = event.target.closest?.(".sset-plot:has(.plotarea_background)");
    return plot && fractions(area(plot), event).every((f) => f >= 0 && f <= 1) ? plot : null;
  };
  const tell = (plot, channel, events) => {
    const input = plot.closest(".sset-view")?.querySelector(`.sset-${channel} input`);
    if (!input) return;
    const places = events.flatMap((event) => fractions(area(plot), event));
    const index = [...plot.parentNode.children].indexOf(plot);
    const message = [index, ...places.map((f) => Math.min(Math.max(f, 0), 1))];
    input.value = `${JSON.stringify(message)} ${performance.now()}`; // the time makes each one new
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };

  document.addEventListener("pointerdown", (event) => {
    const plot = event.button === 0 && plotUnder(event);
    pressed = plot ? { plot, event } : null;
  }, true);
  document.addEventListener("pointermove", (event) => {
    const plot = plotUnder(event);
    if (hovered && hovered !== plot) tell(hovered, "hover", []);
    if ((hovered = plot)) tell(plot, "hover", [event]);
    if (!pressed) return;
    const { clientX: x, clientY: y } = pressed.event;
    band.style.left = `${Math.min(x, event.clientX)}px`;
    band.style.top = `${Math.min(y, event.clientY)}px`;
    band.style.width = `${Math.abs(x - event.clientX)}px`;
    band.style.height = `${Math.abs(y - event.clientY)}px`;
    document.body.append(band);
  }, true);
  for (const end of ["pointerup", "pointercancel"]) {
    document.addEventListener(end, (event) => {
      band.remove();
      if (pressed && end === "pointerup") {
        const { plot, event: start } = pressed;
        const moved = Math.hypot(start.clientX - event.clientX, start.clientY - event.clientY);
        tell(plot, "gesture", moved < CLICK ? [start] : [start, event]);
      }
      pressed = null;
    }, true);
  }
}

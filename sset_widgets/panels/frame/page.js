// bqplot does not say where the pointer is, so this does. page.py describes the messages.

const LONGEST_CLICK = 6; // pixels: a longer move is a drag

/** Where an event lies in a plot, in fractions of the way across and up. */
function fractions(plot, event) {
  const area = plot.querySelector(".plotarea_background").getBoundingClientRect();
  return [(event.clientX - area.left) / area.width, (area.bottom - event.clientY) / area.height];
}

/** The same, for the nearest point that is inside the plot. */
function pointIn(plot, event) {
  return fractions(plot, event).map((fraction) => Math.min(Math.max(fraction, 0), 1));
}

function indexOf(plot) {
  return [...plot.parentNode.children].indexOf(plot);
}

/** The plot under the pointer, if it belongs to the panel that holds `el`. */
function plotUnder(el, event) {
  const plot = event.target.closest?.(".sset-plot:has(.plotarea_background)");
  if (!plot || !el.closest(".sset-panel")?.contains(plot)) return null;
  const inside = fractions(plot, event).every((fraction) => fraction >= 0 && fraction <= 1);
  return inside ? plot : null;
}

function reportHovering(model, el, listen) {
  let hovered = null;
  listen("pointermove", (event) => {
    const plot = plotUnder(el, event);
    if (plot || hovered) {
      model.set("hover", plot ? { plot: indexOf(plot), at: pointIn(plot, event) } : {});
      model.save_changes();
    }
    hovered = plot;
  });
}

function reportClicksAndDrags(model, el, listen) {
  const band = document.createElement("div");
  band.className = "sset-band";
  let plot = null; // the one in which the button is down
  let start = null;

  function letGo() {
    band.remove();
    plot = null;
  }

  listen("pointerdown", (event) => {
    plot = event.button === 0 ? plotUnder(el, event) : null;
    start = event;
  });
  listen("pointermove", (event) => {
    if (!plot) return;
    band.style.left = `${Math.min(start.clientX, event.clientX)}px`;
    band.style.top = `${Math.min(start.clientY, event.clientY)}px`;
    band.style.width = `${Math.abs(start.clientX - event.clientX)}px`;
    band.style.height = `${Math.abs(start.clientY - event.clientY)}px`;
    document.body.append(band);
  });
  listen("pointerup", (event) => {
    if (plot?.isConnected) {
      const moved = Math.hypot(start.clientX - event.clientX, start.clientY - event.clientY);
      const from = pointIn(plot, start);
      if (moved < LONGEST_CLICK) {
        model.send({ event: "click", plot: indexOf(plot), at: from });
      } else {
        model.send({ event: "drag", plot: indexOf(plot), from, to: pointIn(plot, event) });
      }
    }
    letGo();
  });
  listen("pointercancel", letGo);
}

/** Hide the panel's still picture, and return the function that shows it again. */
function hideSnapshot(name) {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(`.${name}, .jp-OutputArea-child:has(.${name}) { display: none; }`);
  document.adoptedStyleSheets = [...document.adoptedStyleSheets, sheet];
  return () => {
    document.adoptedStyleSheets = document.adoptedStyleSheets.filter((each) => each !== sheet);
  };
}

function render({ model, el }) {
  // The document listens, since a drag may end outside the panel.
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  const listen = (name, handler) => document.addEventListener(name, handler, options);
  reportHovering(model, el, listen);
  reportClicksAndDrags(model, el, listen);
  const showSnapshot = hideSnapshot(model.get("snapshot"));
  model.send({ event: "shown" });

  return () => {
    listening.abort();
    showSnapshot();
  };
}

export default { render };

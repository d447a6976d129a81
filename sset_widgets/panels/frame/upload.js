// A button that sends a file to the kernel. upload.py describes the message.

async function send(model, file) {
  // A message that is too large would end the connection, so then only the size is sent.
  const buffers = file.size <= model.get("limit") ? [await file.arrayBuffer()] : [];
  model.send({ name: file.name, size: file.size }, undefined, buffers);
}

function render({ model, el }) {
  const input = document.createElement("input");
  input.type = "file";
  input.hidden = true;
  input.addEventListener("change", async () => {
    if (input.files.length) await send(model, input.files[0]);
    input.value = ""; // so that the same file can be sent again once it has changed
  });

  const button = document.createElement("button");
  button.className = "jupyter-button";
  button.textContent = "Upload…";
  button.addEventListener("click", () => input.click());

  const label = document.createElement("span");
  const showLabel = () => {
    label.textContent = model.get("label");
    label.title = model.get("label");
  };
  model.on("change:label", showLabel);
  showLabel();
  el.append(input, button, label);
}

export default { render };

// Tells a visitor how the page stands, and keeps it joined to its kernel.
// While the page is being made, the server calls `ssetPage.waiting` and `ssetPage.failed`.
window.ssetPage = (() => {
  const LOAD_INTERVAL = 100; // ms
  const CHECK_INTERVAL = 2000; // ms
  const PATIENCE = 15000; // ms for the server to answer
  const { baseUrl, kernel: promisedKernel } = document.currentScript.dataset;

  const notice = document.createElement("div");
  notice.className = "sset-notice";
  notice.setAttribute("role", "status");
  document.body.append(notice);
  let hasStopped = false;
  let wasCutOff = false;

  const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));
  const widgets = () => window.jupyterapp?.widgetManager;

  function kernelId() {
    const config = document.getElementById("jupyter-config-data");
    return promisedKernel || (config && JSON.parse(config.text).kernelId);
  }

  function say(text) {
    if (!hasStopped && notice.textContent !== text) notice.textContent = text;
  }

  function stop(text) {
    if (hasStopped) return;
    say(text);
    hasStopped = true;
    const button = document.createElement("button");
    button.textContent = "Reload";
    button.onclick = () => location.reload();
    notice.append(button);
    notice.setAttribute("role", "alert");
    document.body.classList.add("sset-stopped");
  }

  function waiting(ahead) {
    const queue = ahead === 1 ? "1 visitor is" : `${ahead} visitors are`;
    say(`Please wait: your panel is starting.${ahead ? ` ${queue} ahead of you.` : ""}`);
  }

  const failed = () => stop("The kernel that computes this page failed as it started.");
  const cutShort = () => stop("This page did not load completely.");

  // Jupyter writes this in the place of a widget whose state never arrived.
  function hasLostAWidget() {
    const outputs = [...document.querySelectorAll(".jp-OutputArea-output")];
    return outputs.some((output) => output.textContent.startsWith("Error displaying widget"));
  }

  // A widget sends nothing more until its last message is answered, and that may have been lost.
  function forgetUnanswered() {
    for (const model of widgets()._modelsSync.values()) {
      model._pending_msgs = 0;
      model._msg_buffer = null;
    }
  }

  // Jupyter's own attempts grow up to a minute apart, and then stop. On connecting, the widgets
  // fetch their state afresh.
  async function reconnect() {
    forgetUnanswered();
    await Promise.race([widgets().kernel.reconnect(), sleep(PATIENCE)]);
  }

  // Gives the server's record of the kernel, or null if it has none. Throws if it does not answer.
  async function askServer() {
    const options = { cache: "no-store", signal: AbortSignal.timeout?.(PATIENCE) };
    const response = await fetch(`${baseUrl}api/kernels/${kernelId()}`, options);
    if (response.status === 404) return null;
    if (!response.ok) throw new Error(response.statusText);
    return response.json();
  }

  async function check() {
    const record = await askServer();
    if (!record) {
      stop("The kernel that computes this page has stopped: it failed, or was left too long.");
    } else if (widgets()?.restoredStatus) {
      const isJoined = () => widgets().kernel.connectionStatus === "connected";
      if (wasCutOff || !isJoined() || record.connections === 0) await reconnect();
      if (!isJoined()) throw new Error("The websocket did not open");
      wasCutOff = false;
      say("");
      if (hasLostAWidget()) cutShort();
    }
  }

  async function watch() {
    while (!hasStopped) {
      await sleep(CHECK_INTERVAL);
      await check().catch(() => {
        wasCutOff = true;
        say("The connection to the server is lost. Waiting for it to come back…");
      });
    }
  }

  async function clearWhenLive() {
    while (!hasStopped && !widgets()?.restoredStatus) await sleep(LOAD_INTERVAL);
    widgets()?.kernel.connectionStatusChanged.connect((_, status) => {
      if (status === "connecting") forgetUnanswered();
    });
    say("");
  }

  // The server refuses a request to end a kernel unless it repeats this cookie.
  function xsrfCookie() {
    if (!/\b_xsrf=/.test(document.cookie)) {
      const random = crypto.getRandomValues(new BigUint64Array(1))[0];
      document.cookie = `_xsrf=${random.toString(16)}; path=/`;
    }
    return document.cookie.match(/\b_xsrf=([^;]*)/)?.[1];
  }

  // Voilà asks too, but only once it has loaded.
  function endKernel() {
    const form = new URLSearchParams({ _xsrf: xsrfCookie() });
    navigator.sendBeacon(`${baseUrl}voila/api/shutdown/${kernelId()}`, form);
  }

  // A page whose connection breaks gets this far too, though not as far as its last script.
  document.addEventListener("readystatechange", () => {
    if (!document.querySelector('script[src$="/voila.js"]')) cutShort();
    watch();
    clearWhenLive();
  }, { once: true });
  addEventListener("error", (event) => event.target.tagName === "SCRIPT" && cutShort(), true);
  addEventListener("beforeunload", endKernel); // phones lack this event
  addEventListener("pagehide", endKernel); // and a page that is still loading lacks this one
  xsrfCookie();
  waiting(0);
  return { waiting, failed };
})();

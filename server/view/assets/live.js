// Keeps the status page current. The server draws it; this only swaps in the parts that changed.
"use strict";

const PAUSE_MS = 1000;
const PATIENCE_MS = 5000;

const notice = Object.assign(document.createElement("p"), { className: "offline", role: "alert" });
let lastHeard = new Date();

function replaceKeepingScroll(shown, fresh) {
  const { scrollLeft, scrollTop } = shown.querySelector(".scroll") ?? {};
  shown.replaceWith(fresh);
  fresh.querySelector(".scroll")?.scrollTo(scrollLeft, scrollTop);
}

function show(page) {
  const main = document.querySelector("main");
  const shown = [...main.children];
  const fresh = [...page.querySelector("main").children];
  fresh.forEach((part, i) => {
    if (i >= shown.length) {
      main.append(part);
    } else if (!shown[i].isEqualNode(part)) {
      replaceKeepingScroll(shown[i], part);
    }
  });
  shown.slice(fresh.length).forEach((part) => part.remove());
  document.title = page.title;
}

async function refresh() {
  try {
    const response = await fetch(location.pathname, { signal: AbortSignal.timeout(PATIENCE_MS) });
    show(new DOMParser().parseFromString(await response.text(), "text/html"));
    lastHeard = new Date();
    notice.remove();
  } catch {
    if (!notice.isConnected) {
      notice.textContent = `No answer from the server since ${lastHeard.toLocaleTimeString()}. ` +
        "If the run has ended, its result is in report.html in the output folder.";
      document.body.prepend(notice);
    }
  }
  setTimeout(refresh, PAUSE_MS);
}

setTimeout(refresh, PAUSE_MS);

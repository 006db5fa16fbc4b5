// A worker that beats time. A browser slows a background tab's own timers to one a minute.

setInterval(() => postMessage(null), 125);

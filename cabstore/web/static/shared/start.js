// Starts the page's module, or says that the browser is too old for it. Every browser must be able
// to read this file, so it keeps to ES5. An old one leaves the token in the address, which can
// then be copied to a newer one.

// Of all that the pages need, these came last: in Safari 15.4, Chrome 97 and Firefox 104.
if (window.HTMLDialogElement && Array.prototype.findLast) {
  var script = document.createElement("script");
  script.type = "module";
  script.src = document.currentScript.getAttribute("data-module");
  document.head.appendChild(script);
} else {
  document.getElementById("notice").textContent =
    "This browser is too old for the auction. Open your link in Safari 15.4 or later, or in a recent Chrome, Edge or Firefox.";
  // Without support for dialogs, their forms would show as part of the page.
  var dialogs = document.querySelectorAll("dialog");
  for (var place = 0; place < dialogs.length; place++) dialogs[place].style.display = "none";
}

// Printing a page of the server's, which only a request with the token can fetch.

import { Refused } from "../shared/server.js";

// The tab is opened first, since a browser allows that only right after a click.
export async function printInNewTab(fetchPage) {
  const tab = open();
  if (!tab) throw new Refused(0, "The browser blocked the new tab. Allow pop-ups for this page.");
  try {
    tab.document.write(await (await fetchPage()).text());
  } catch (error) {
    tab.close();
    throw error;
  }
  tab.onload = () => tab.print();
  tab.document.close();
}

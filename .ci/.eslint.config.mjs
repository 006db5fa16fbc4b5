// What the pages may use. Run it with `bash .ci/lint-pages`.

import css from "@eslint/css";
import mdn from "@mdn/browser-compat-data" with { type: "json" };
import compat from "eslint-plugin-compat";
import esx from "eslint-plugin-es-x";

// An iterator's `map` or `filter` cannot be told by its name from an array's.
const unlessAnArrays = ([rule, level]) => [rule, rule.includes("iterator-prototype") ? [level, { aggressive: false }] : level];
const es2022 = Object.fromEntries(Object.entries(esx.configs["flat/restrict-to-es2022"].rules).map(unlessAnArrays));

// The compat plugin overlooks static members such as AbortSignal.timeout, which MDN calls timeout_static.
const isInSafari = ({ __compat }) => parseFloat(String([__compat.support.safari].flat()[0].version_added).replace("≤", "")) <= 15.4;
const newerStatics = Object.entries(mdn.api).flatMap(([object, members]) =>
  Object.keys(members)
    .filter((name) => name.endsWith("_static") && !isInSafari(members[name]))
    .map((name) => ({ object, property: name.replace("_static", ""), message: "Safari 15.4 lacks it." })),
);

export default [
  {
    files: ["**/*.js"],
    plugins: { compat, "es-x": esx },
    settings: {
      browsers: ["safari 15.4", "ios_saf 15.4", "chrome 97", "firefox 104"],
      "es-x": { aggressive: true }, // Judge a method by its name, since nothing here has types.
    },
    rules: {
      "compat/compat": "error",
      "no-restricted-properties": ["error", ...newerStatics],
      // Safari 15.4 has findLast, and all of ES2022 but for these three.
      ...es2022,
      "es-x/no-array-prototype-findlast-findlastindex": "off",
      "es-x/no-class-static-block": "error",
      "es-x/no-regexp-lookbehind-assertions": "error",
      "es-x/no-top-level-await": "error",
    },
  },
  { files: ["**/start.js"], languageOptions: { ecmaVersion: 5, sourceType: "script" } },
  {
    files: ["**/*.css"],
    language: "css/css",
    plugins: { css },
    rules: {
      // What every browser had before Safari 15.4, and by name what else is known to work there.
      "css/use-baseline": ["error", {
        available: 2021,
        allowSelectors: ["backdrop", "focus-visible", "has"],
        allowProperties: ["outline", "user-select"], // Safari needs -webkit-user-select beside the latter.
        allowPropertyValues: { "overflow-wrap": ["anywhere"] },
      }],
    },
  },
];

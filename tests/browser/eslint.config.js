import js from "@eslint/js";

const asMarkup = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTMLUnsafe"];

export default [
  js.configs.recommended,
  {
    rules: {
      // tsc finds undefined names, and knows those of the browser.
      "no-undef": "off",
      "eqeqeq": "error",
      "prefer-const": "error",
      "no-restricted-properties": ["error", ...asMarkup.map((property) => ({ property, message: "Data must stay text." }))],
    },
  },
];

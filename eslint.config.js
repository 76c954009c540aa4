import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  // `const { a, ...rest } = b` is how a key is left out.
  { rules: { "no-unused-vars": ["error", { ignoreRestSiblings: true }] } },
  { files: ["assets/js/**"], languageOptions: { globals: globals.browser } },
  { files: ["assets/js/theme.js"], languageOptions: { sourceType: "script" } },
  { files: ["tests/js/**"], languageOptions: { globals: globals.nodeBuiltin } },
];

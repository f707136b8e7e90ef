import { createRequire } from "node:module";

// The linter's packages lie outside the repository, on NODE_PATH.
const require = createRequire(import.meta.url);

export default [require("@eslint/js").configs.recommended, { languageOptions: { globals: require("globals").browser } }];

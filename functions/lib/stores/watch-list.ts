export { watched } from "#lib/stores/records";

export { loadPeople } from "#lib/stores/records";

export const EMERGENCY = {
  access: ["administrator"],
  onRequest: { from: [{ group: "storage-viewers" }], approvers: [{ group: "storage-leads" }], maxHours: 4 },
};

/** Needs no approver, and those who may ask have no standing account. */
export const ON_CALL = {
  access: ["volumes"],
  clusters: ["lisbon"],
  onRequest: { from: [{ group: "on-call" }], maxHours: 1 },
};

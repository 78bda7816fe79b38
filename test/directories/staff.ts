export const ADMINS = "storage-admins";
export const VIEWERS = "storage-viewers";

export const DIRECTORIES = {
  okta: { url: "https://example.okta.com", clientId: "0oa1example" },
  entra: {
    tenantId: "11111111-1111-1111-1111-111111111111",
    clientId: "22222222-2222-2222-2222-222222222222",
  },
  identityCenter: { identityStoreId: "d-1234567890", region: "eu-west-1" },
};

let made = 0;

/** Users whom no other test has. */
export const staff = (count, groups = [ADMINS]) =>
  Array.from({ length: count }, () => ({
    id: `u${++made}`,
    login: `user${made}@example.com`,
    name: `User Number${made}`,
    groups,
  }));

const DIRECTORIES = ["okta", "entra", "identity-center", "scim", "idp"];

/** In a directory, a new id under an old login is a recreated user. In any other source it is a new person. */
export const isDirectory = ({ source }: { source: string }): boolean => DIRECTORIES.includes(source);

declare module "dynalite" {
  export default function dynalite(
    options: Partial<Record<"createTableMs" | "deleteTableMs" | "updateTableMs", number>>,
  ): import("node:http").Server;
}

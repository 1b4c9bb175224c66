/**
 * Ways to give a text a sentiment score. Above 0 is positive, and below 0 negative.
 *
 * @module
 */
export { finance } from "./finance/mod.ts";
export { modelServer, type ModelServerOptions } from "./model_server.ts";
export { vader, wordcount } from "./vader/mod.ts";

/**
 * zod, for a job's options and schemas. Its types go by names of their own here, which keeps its
 * thousands of declarations out of Weir's documentation.
 *
 * @module
 */
import { z as zod } from "zod";

/** @internal */
type Zod = typeof zod;

/** @internal */
export type OptionsSchema<Shape extends zod.ZodRawShape = zod.core.$ZodLooseShape> = zod.ZodObject<
  Shape
>;

/** @internal */
export type OptionSchema<Value, Written> = zod.ZodType<Value, Written>;

/** @internal */
export type Parsed<S> = zod.output<S>;

/** @internal */
type Unparsed<S> = zod.input<S>;

/** All of [zod](https://zod.dev), so that a job needs no second package. */
export const z: Zod = zod;

/** The types of zod that jobs need. */
export declare namespace z {
  /** What a schema gives. */
  export type infer<S> = Parsed<S>;
  /** The same. */
  export type output<S> = Parsed<S>;
  /** What a schema takes. */
  export type input<S> = Unparsed<S>;
  /** Any schema. */
  export type ZodType<Value = unknown, Written = unknown> = OptionSchema<Value, Written>;
  /** What `z.object` makes. */
  export type ZodObject<Shape extends Record<string, ZodType> = Record<string, ZodType>> =
    OptionsSchema<Shape>;
}

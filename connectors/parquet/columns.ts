/**
 * The types of a Parquet table's columns, which are more than those that all tables have.
 *
 * @module
 */
import type { BaseType, ColumnType, ColumnValues } from "../common/columns.ts";

/**
 * The type of a column in Parquet. An object of types is a struct, and a type in brackets is a list
 * of that. Both may be null.
 */
export type ParquetType =
  | ColumnType
  | `${"date" | `decimal(${number},${number})`}${"" | "?"}`
  | ParquetColumns
  | readonly [ParquetType];

/** A Parquet table's columns, or a struct's fields, in order. */
export interface ParquetColumns {
  /** Each one's type, by its name. */
  readonly [name: string]: ParquetType;
}

/** The values that a type takes. */
export type ParquetValue<T> = ParquetType extends T ? unknown
  : T extends `${infer Required}?` ? ParquetValue<Required> | null | undefined
  : T extends BaseType ? ColumnValues[T]
  : T extends "date" ? Date | number | string
  : T extends string ? number | bigint | string
  : T extends readonly [infer Element] ? readonly ParquetValue<Element>[] | null | undefined
  : ParquetRow<T> | null | undefined;

/** The records that fit a Parquet table. Other properties are ignored. */
export type ParquetRow<C> =
  & {
    readonly [N in keyof C as C[N] extends `${string}?` | object ? never : N]: ParquetValue<C[N]>;
  }
  & {
    readonly [N in keyof C as C[N] extends `${string}?` | object ? N : never]?: ParquetValue<C[N]>;
  };

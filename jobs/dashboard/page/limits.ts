/** The most rows that one request may ask for. A list that sorts in the browser asks for them all. */
export const ALL_ROWS = 100_000;

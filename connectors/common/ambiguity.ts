/** A value with more than one meaning. The message names the flag that settles it. */
export class Ambiguity extends Error {}

/** The bundled job that JOB names, in a process that sends itself SIGKILL at the moment that TRAP names. */
import "../support/trap.ts";

export default (await import(`../../jobs/${Deno.env.get("JOB")}/job.ts`)).default;

/** Shows a refusal beside the control that caused it. */

import { write } from "./dom.js";
import { sentence } from "./format.js";

/**
 * @param {string} errorId
 * @param {Promise<unknown>} answer
 * @returns {Promise<boolean>} whether the command was carried out
 */
export async function attempt(errorId, answer) {
  write(errorId, "");
  try {
    await answer;
    return true;
  } catch (error) {
    write(errorId, sentence(error instanceof Error ? error.message : String(error)));
    return false;
  }
}

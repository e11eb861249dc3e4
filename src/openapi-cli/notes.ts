import type { Cursor } from './document/cursor.js';

/** What the document says and the client cannot express, with the places that say it. */
export class Notes {
  readonly places = new Map<string, Set<string>>();

  add(message: string, at: Pick<Cursor, 'place'>): void {
    this.places.set(message, (this.places.get(message) ?? new Set<string>()).add(at.place));
  }
}

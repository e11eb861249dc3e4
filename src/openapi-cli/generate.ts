import type { Document } from './document/document.js';
import { Notes } from './notes.js';
import { readOperations } from './operations/read-operations.js';
import type { Files } from './output.js';
import { type Export, printCode, printDeclarations } from './print/files.js';
import { type Models, nameModels } from './print/models.js';
import { Names, nameOperations } from './print/names.js';
import { SchemaReader } from './schemas/reader.js';

export interface Generated {
  files: Files;
  exports: Export[];
  notes: Notes;
}

/** From a document to the text of its client. It reads and writes nothing. */
export function generate(document: Document): Generated {
  const notes = new Notes();
  for (const place of document.repeatedKeys) {
    notes.add('An object has a key twice, and only the last one holds', { place });
  }
  const operations = readOperations({
    document,
    notes,
    schemas: new SchemaReader(document, notes),
  });

  const names = new Names();
  const named = nameOperations(operations, names, notes);
  const exports = operations.map(
    (operation): Export => [operation, named.get(operation) as string],
  );
  const models = nameModels(operations, names);
  noteUnused(document, models, notes);
  const files = {
    'index.js': printCode(exports, models),
    'index.d.ts': printDeclarations(exports, models),
  };
  return { files, exports, notes };
}

function noteUnused(document: Document, models: Models, notes: Notes): void {
  const printed = new Set(models.all.map(({ definition }) => definition.name));
  for (const schema of document.follow(document.schemas).members()) {
    if (printed.has(schema.key)) continue;
    notes.add('A schema gets no type of its own, since no operation uses it by itself', schema);
  }
}

import { BaseMapper, IdType, TableId } from '../../../src/index.js';

export class Note {
  @TableId({ type: IdType.AUTO }) id!: number;
  text!: string;
}

export class NoteMapper extends BaseMapper(Note) {}

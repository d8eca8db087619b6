import type { Migration } from '../database.js';

export const management: Migration = () => [];

export const limits = '';

import './api.ts';

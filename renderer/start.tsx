import { render } from 'preact';
import { Gate } from './shell/gate.tsx';
import './styles/theme.css';
import './styles/frame.css';
import './styles/controls.css';
import './styles/content.css';
import './styles/charts.css';
import './styles/editor.css';
import './styles/screens.css';

// A file dropped beside its target would take the place of the page.
for (const type of ['dragover', 'drop'] as const)
  addEventListener(type, (event) => event.dataTransfer?.types.includes('Files') && event.preventDefault());

render(<Gate />, document.getElementById('app') as HTMLElement);

import { allowUserRules } from '../../../core/config/settings/rules.ts';
import { toText } from '../../../core/message/bytes.ts';
import { definitions, descriptions, scores } from '../../../core/rules/definition.ts';
import { looksLikeMail, messageIn } from '../../mail-files/message-file.ts';
import { withPrefs } from '../../service/site.ts';
import { asSource } from '../../store/prefs.ts';
import { UserError } from '../../user-error.ts';
import { withDraft } from '../prefs/draft.ts';
import { pointsFor } from '../prefs/impact.ts';
import { configText, file, route } from '../route.ts';
import { readUpload } from '../upload.ts';

export const ruleRoutes = {
  'POST /api/rules': route({
    access: 'user',
    does: "Lists the `rules` with their scores, under the user's prefs or a draft `text` of them.",
    input: { text: configText.optional() },
    async run({ service, user }, { text }) {
      const stored = await service.store.prefs.layers(user);
      const own = { user, text: text ?? stored.find((layer) => layer.user === user)?.text ?? '' };
      const below = withPrefs(service.config, stored.filter((layer) => layer.user !== user).map(asSource)).config;
      const { config } = withPrefs(below, [asSource(own)]);
      const scored = [...config.get(definitions).flatten().values()].filter(({ name }) => !name.startsWith('__'));
      const rules = scored.map(({ name, logic, place }) => ({
        name,
        description: config.get(descriptions).get(name) ?? '',
        pattern: logic.form === 'pattern' ? `/${toText(logic.pattern.text.source)}/${logic.pattern.text.flags}` : null,
        score: pointsFor(config, name, true),
        usualScore: pointsFor(below, name, true),
        hasOwnScore: config.get(scores).get(name)?.place.file === asSource(own).file,
        isOwn: place.file === asSource(own).file,
      }));
      return { rules, mayBuild: config.get(allowUserRules) };
    },
  }),

  'GET /api/rules/hits': route({
    access: 'user',
    does: 'Counts the hits of each rule on spam and on good mail, `among` the newest 20,000 messages.',
    input: {},
    run: ({ side, user }) => side.run('ruleHits', { user, since: 0 }),
  }),

  'POST /api/rules/test': route({
    access: 'user',
    does: "Scans a message under the user's prefs or a draft `text` of them, and gives its `verdict`. Nothing is recorded or learned.",
    input: { file, text: configText.optional() },
    async run({ service: { store, pipeline }, user }, { file, text }) {
      const bytes = readUpload(file, messageIn);
      if (!looksLikeMail(bytes)) throw new UserError('that file is no message; save one as .eml');
      const layers = text === undefined ? undefined : withDraft(await store.prefs.layers(user), user, { user, text });
      const [judgement] = await pipeline.judge(bytes, [
        { user: user.startsWith('@') ? undefined : user, layers: layers ?? (await store.prefs.layers(user)) },
      ]);
      if (!judgement?.verdict) throw new UserError(`it could not be scanned: ${judgement?.unscanned}`);
      const { spam, score, required, hits } = judgement.verdict;
      return { summary: judgement.summary, verdict: { spam, score, required, hits } };
    },
  }),
};

import type { Product } from '../../../../src/config/schema/document.js';
import { Card, Page, Tabs } from '../../../ui/page.js';
import { DeleteButton, EditorPage } from '../../editing/editor-page.js';
import type { Editor } from '../../editing/use-editor.js';
import { Items } from '../../forms/list-fields.js';
import { definition } from '../../forms/schema.js';
import { Fields } from '../../forms/schema-fields.js';
import { Editable, Section } from '../../forms/section.js';
import { useChoices } from '../../management.js';
import { sampleFor } from '../../playground/sample.js';
import { Workbench } from '../../playground/workbench.js';
import { RuleEditor } from '../../rules/rule-editor.js';

const PRODUCT = definition('Product');
const GENERAL = ['name', 'type', 'description'];
const SALE = ['public', 'fee', 'trialDays'];

function Settings() {
  return (
    <>
      <Section title="General" about="Customers see the name and description in the portal.">
        <Fields of={PRODUCT} only={GENERAL} />
      </Section>
      <Section
        title="Sale"
        about="A change of fee counts from the moment it is saved. Prices for usage are under Metrics."
      >
        <Fields of={PRODUCT} only={SALE} />
      </Section>
      <Section title="Access" about="What its customers may call, and how fast.">
        <Fields of={PRODUCT} except={[...GENERAL, ...SALE, 'id', 'request', 'response', 'metrics']} />
      </Section>
    </>
  );
}

function Metrics() {
  return (
    <Card title="Metrics" about="What each call costs, with its limit, balance or price.">
      <Editable>
        <Items path={['metrics']} noun="metric" create={() => ({})}>
          {(path) => <Fields of={definition('Metric')} path={path} />}
        </Items>
      </Editable>
    </Card>
  );
}

function Tab({ editor, tab }: { editor: Editor<Product>; tab?: string }) {
  const { id, apis = [] } = editor.value;
  const api = useChoices('apis').find(
    (one) => apis.includes('*') || apis.some((grant) => grant.split('.')[0] === one.id),
  );
  const endpoint = api?.endpoints?.find((one) => apis.includes(`${api.id}.${one.id}`));
  const sample = { ...sampleFor(api, endpoint), caller: `product:${id}` };
  if (tab === 'settings') return <Settings />;
  if (tab === 'rules') return <RuleEditor editor={editor} sample={sample} />;
  return (
    <Workbench editor={editor} sample={sample}>
      <Metrics />
    </Workbench>
  );
}

export function ProductPage({ id, tab }: { id: string; tab?: string }) {
  const here = `/products/${id}`;
  return (
    <EditorPage kind="products" id={id}>
      {(editor) => (
        <Page
          title={editor.stored.name || id}
          about={editor.stored.description}
          trail={[['Products', '/products']]}
          actions={<DeleteButton editor={editor} />}
        >
          <Tabs
            tabs={[
              ['Metrics', here],
              ['Rules', `${here}/rules`],
              ['Settings', `${here}/settings`],
            ]}
          />
          <Tab editor={editor} tab={tab} />
        </Page>
      )}
    </EditorPage>
  );
}

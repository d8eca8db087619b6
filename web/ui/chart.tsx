import { useState } from 'react';

export interface Series {
  name: string;
  /** One of the six `--series-*` colours. */
  colour: number;
  /** One per label; undefined leaves a gap. */
  values: (number | undefined)[];
}

interface ChartProps {
  title: string;
  shape: 'bars' | 'lines';
  labels: string[];
  series: Series[];
  format(value: number): string;
}

/** Up to this many, each column has its label under it. */
const FEW_COLUMNS = 7;

const paint = ({ colour }: Series) => `var(--series-${colour})`;
const totalAt = (series: Series[], index: number) => series.reduce((sum, { values }) => sum + (values[index] ?? 0), 0);

/** The least top of the scale whose quarters are round numbers. */
function scaleTop(highest: number): number {
  if (highest <= 0) return 4;
  const magnitude = 10 ** Math.floor(Math.log10(highest / 4));
  return 4 * magnitude * ([1, 2, 3, 4, 5].find((step) => 4 * step * magnitude >= highest) ?? 10);
}

function Bars({ labels, series, top }: Pick<ChartProps, 'labels' | 'series'> & { top: number }) {
  return series.map((one, layer) => {
    const bars = labels.map((_, x) => {
      const base = top - totalAt(series.slice(0, layer), x);
      return one.values[x] ? `M${x + 0.14} ${base / top}v${-one.values[x] / top}h0.72V${base / top}z` : '';
    });
    return <path key={one.name} d={bars.join('')} style={{ fill: paint(one) }} />;
  });
}

function Lines({ series, top }: { series: Series[]; top: number }) {
  return series.map((one) => {
    const steps = one.values.map((value, x) =>
      value === undefined ? '' : `${one.values[x - 1] === undefined ? 'M' : 'L'}${x + 0.5} ${1 - value / top}h0`,
    );
    // A point with no neighbour has no line to show it.
    const dots = steps.filter((step, x) => step.startsWith('M') && one.values[x + 1] === undefined);
    return (
      <g key={one.name} stroke={paint(one)}>
        <path d={steps.join('')} />
        {dots.length > 0 && <path className="dots" d={dots.join('')} />}
      </g>
    );
  });
}

/** Stacked bars or lines. The pointer, or the arrow keys, read out one column. */
export function Chart({ title, shape, labels, series, format }: ChartProps) {
  const [cursor, setCursor] = useState<number>();
  const last = labels.length - 1;
  const heights =
    shape === 'bars'
      ? labels.map((_, x) => totalAt(series, x))
      : series.flatMap(({ values }) => values.map((value) => value ?? 0));
  const top = scaleTop(Math.max(...heights));
  const reading = ({ name, values }: Series, x: number) =>
    `${name}: ${values[x] === undefined ? '–' : format(values[x])}`;
  const at = cursor ?? last;
  return (
    <figure className="chart">
      <div className="chart-scale" aria-hidden>
        {[1, 0.75, 0.5, 0.25, 0].map((share) => (
          <span key={share}>{format(top * share)}</span>
        ))}
      </div>
      <div className="chart-plot">
        <svg viewBox={`0 0 ${labels.length} 1`} preserveAspectRatio="none" aria-hidden="true">
          {cursor !== undefined && <rect x={cursor} width={1} height={1} fill="var(--hover)" />}
          {shape === 'bars' ? <Bars labels={labels} series={series} top={top} /> : <Lines series={series} top={top} />}
        </svg>
        <input
          className="chart-cursor"
          type="range"
          max={last}
          value={at}
          aria-label={title}
          aria-valuetext={[labels[at], ...series.map((one) => reading(one, at))].join(', ')}
          onChange={(event) => setCursor(event.target.valueAsNumber)}
          onPointerMove={({ nativeEvent, currentTarget }) =>
            setCursor(
              Math.max(
                0,
                Math.min(last, Math.floor((nativeEvent.offsetX / currentTarget.clientWidth) * labels.length)),
              ),
            )
          }
          onPointerLeave={() => setCursor(undefined)}
          onFocus={() => setCursor(at)}
          onBlur={() => setCursor(undefined)}
        />
        {cursor !== undefined && (
          <div className="chart-tip" style={cursor > last / 2 ? { left: 4 } : { right: 4 }}>
            <strong>{labels[cursor]}</strong>
            {series.map((one) => (
              <p key={one.name}>
                <Swatch of={one} />
                {reading(one, cursor)}
              </p>
            ))}
          </div>
        )}
      </div>
      {labels.length <= FEW_COLUMNS ? (
        <div className="chart-times each" aria-hidden>
          {labels.map((label) => (
            <span key={label}>{label}</span>
          ))}
        </div>
      ) : (
        <div className="chart-times" aria-hidden>
          <span>{labels[0]}</span>
          <span>{labels[last >> 1]}</span>
          <span>{labels[last]}</span>
        </div>
      )}
      <figcaption className="chart-legend">
        {series.map((one) => (
          <span key={one.name}>
            <Swatch of={one} />
            {one.name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}

function Swatch({ of }: { of: Series }) {
  return <span className="swatch" style={{ background: paint(of) }} />;
}

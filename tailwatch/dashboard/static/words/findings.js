// Backtests in plain words. Data in, sentences out: nothing here fetches or draws.

import { counted, whole } from "./format.js";

const VERDICTS = {
  "too many": ["bad", "Too many breaches: risk is understated"],
  clustered: ["warn", "Breaches come in clusters"],
  "ES too low": ["warn", "Breaches are larger than ES"],
  "too few": ["warn", "Too few breaches: risk is overstated"],
  "too even": ["warn", "Breaches are too evenly spaced"],
  "too short": ["idle", "Too few forecasts to judge yet"],
  pass: ["good", "The forecasts hold up"],
};

const ZONES = {
  green: ["good", "Green", "no more than chance explains"],
  yellow: ["warn", "Yellow", "more than a correct model usually has"],
  red: ["bad", "Red", "far more than a correct model would have"],
};

export const CAVEAT = "A correct model fails each test about one time in 20.";

/** A tone and a headline. */
export const verdictOf = (level) => VERDICTS[level.verdict];

/** Each is { question, tone, outcome, answer, source }. `noun` is "bar" or "day". */
export function findingsOf(level, pit, noun) {
  return [rate(level, noun), clusters(level), sizes(level, noun), distribution(pit)];
}

/** The short side's ES is not kept bar by bar, so it cannot be tested here. */
export function shortFindingsOf(level, pit, noun) {
  return [rate(level, noun), clusters(level), distribution(pit)];
}

export function tailInWords({ shape, size, seen }) {
  const weight =
    shape < 0.05 ? "a light tail" : shape < 0.25 ? "a moderately heavy tail" : "a heavy tail";
  return `The largest ${whole(seen.loss.length)} of ${whole(size)} losses. ξ = ${shape.toFixed(2)}: ${weight}.`;
}

function rate({ whole: count, tests, verdict }, noun) {
  const fault = count.breaches > count.expected ? "too many" : "too few";
  const test = verdict === "too short" ? {} : tests.kupiec;
  return finding("Is VaR breached as often as promised?", "Kupiec", test, {
    pass: `${tally(count, noun)}: within chance.`,
    fail: `${tally(count, noun)}: ${fault}.`,
    untested: `${tally(count, noun)}: too few ${noun}s to tell.`,
  });
}

function clusters({ whole: count, tests, breaches_attract: attract }) {
  const test = count.breaches < 2 ? {} : tests.independence;
  return finding("Do breaches come independently?", "Christoffersen", test, {
    pass: "There is no sign that one breach makes the next likelier.",
    fail: attract ? "One breach makes the next likelier." : "Breaches are spaced too evenly.",
    untested: "It takes two breaches to tell.",
  });
}

function sizes({ tests, shortfall_bars: bars }, noun) {
  return finding("Does ES cover the size of breaches?", "McNeil-Frey", tests.mcneil_frey, {
    pass: `In the last ${counted(bars, noun)}, breaches were not clearly larger than ES.`,
    fail: `In the last ${counted(bars, noun)}, breaches were larger than ES.`,
    untested: bars
      ? `It takes five breaches in the last ${counted(bars, noun)} to tell.`
      : "Tested at the highest level only.",
  });
}

function distribution({ bars, test }) {
  return finding("Is the whole distribution right?", "Anderson-Darling", test, {
    pass: `The last ${counted(bars, "return")} fell where the forecasts said they would.`,
    fail: `The last ${counted(bars, "return")} did not fall where the forecasts said they would.`,
    untested: "It takes ten forecasts to tell.",
  });
}

/** Basel's light is of 250 days. This one is of the latest bars. */
export function lightFinding({ latest }, noun) {
  const [tone, outcome, meaning] = ZONES[latest.zone];
  const answer = `${tally(latest, noun)}: ${meaning}.`;
  return { question: "What is the traffic light?", tone, outcome, answer, source: "Binomial" };
}

function finding(question, name, { p_value: p, rejects }, answers) {
  if (p == null)
    return { question, tone: "idle", outcome: "Untested", answer: answers.untested, source: name };
  const source = `${name}, p ${p < 0.001 ? "< 0.001" : `= ${p.toFixed(3)}`}`;
  if (rejects) return { question, tone: "bad", outcome: "No", answer: answers.fail, source };
  return { question, tone: "good", outcome: "Yes", answer: answers.pass, source };
}

function tally({ breaches, bars, expected }, noun) {
  const seen = counted(breaches, "breach", "breaches");
  return `${seen} in the last ${counted(bars, noun)}, against ${expected.toFixed(1)} expected`;
}

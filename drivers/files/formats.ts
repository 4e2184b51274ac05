import type { Format } from "../import.ts";
import { plainCsv } from "./csv/format.ts";
import { dsmrReader, homeAssistantEnergy, homeAssistantHistory, homeWizard, shellyEm } from "./known/loggers.ts";
import { enphase, iSolarCloud, pvOutput, solarEdge, sunnyPortal, teslaApp } from "./known/portals.ts";
import { ameren, fluvius, greenButtonCsv, greenButtonXml, nem12, octopus } from "./known/suppliers.ts";
import { sunnyBeamFiles } from "./sunny_beam/format.ts";

/** The kinds of file, in the order that they are tried. The last takes anything. */
export const FORMATS: readonly Format[] = [
  sunnyBeamFiles,
  greenButtonXml,
  ameren,
  dsmrReader,
  enphase,
  fluvius,
  greenButtonCsv,
  homeAssistantEnergy,
  homeAssistantHistory,
  homeWizard,
  iSolarCloud,
  nem12,
  octopus,
  pvOutput,
  shellyEm,
  solarEdge,
  sunnyPortal,
  teslaApp,
  plainCsv,
];

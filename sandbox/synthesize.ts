import { App } from "aws-cdk-lib";
import { type Config, ElementAccessStack } from "#infra/index";

export interface Resource {
  Type: string;
  Properties?: Record<string, unknown>;
}

export interface Template {
  Resources: Record<string, Resource>;
}

/** Leaves the assets in `outdir`. */
export function synthesize(config: Config, outdir: string): Template {
  // CDK's check of the template takes 3 s to load, and `cdk synth` runs it anyway.
  const app = new App({
    outdir,
    autoSynth: false,
    stackTraces: false,
    builtinCloudFormationValidation: false,
  });
  const stack = new ElementAccessStack(app, config);
  return app.synth().getStackArtifact(stack.artifactId).template;
}

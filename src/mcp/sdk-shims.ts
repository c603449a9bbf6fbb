// The build puts this in place of the SDK's Node shims, which load Ajv: a third of a server's start-up
// code. The SDK uses it only to check results that devtap passes on, and their receiver checks them anyway.
import type { JsonSchemaValidator, jsonSchemaValidator } from '@modelcontextprotocol/server';

export class DefaultJsonSchemaValidator implements jsonSchemaValidator {
  getValidator<T>(): JsonSchemaValidator<T> {
    return (input) => ({ valid: true, data: input as T, errorMessage: undefined });
  }
}

export const CORS_IS_POSSIBLE = false;

export const process = globalThis.process;

# After a change, run `npm run catalogue` to write the client again.
openapi: 3.1.0
info:
  title: Package catalogue
  version: 1.0.0
  description: An unreliable catalogue, which misbehaves on request.
servers:
  - url: http://localhost:8787/catalogue
paths:
  /packages/{name}:
    get:
      operationId: getPackage
      summary: Looks a package up.
      parameters:
        - name: name
          in: path
          required: true
          description: The package's name.
          schema: { type: string }
        - name: fault
          in: query
          description: How the catalogue is to misbehave.
          schema:
            type: string
            enum: [flaky, slow, straggler, broken-json, wrong-shape, down]
      responses:
        "200":
          description: The package.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Package" }
        "404": { $ref: "#/components/responses/Failure" }
        "503": { $ref: "#/components/responses/Failure" }
components:
  responses:
    Failure:
      description: The catalogue has no such package, or is down.
      content:
        application/json:
          schema: { $ref: "#/components/schemas/Failure" }
  schemas:
    Package:
      description: One release of a package.
      type: object
      required: [name, version]
      properties:
        name: { type: string }
        version: { type: string }
        description: { type: string }
        license: { type: string, description: An SPDX identifier. }
        keywords: { type: array, items: { type: string } }
    Failure:
      type: object
      required: [message]
      properties:
        message: { type: string }

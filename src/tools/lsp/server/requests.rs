//! Which requests the server takes, and the feature that answers each.

use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{self, Request as Method};
use lsp_types::{
    CompletionResponse, DocumentSymbolResponse, GotoDefinitionResponse, Position, PrepareRenameResponse,
    TextDocumentPositionParams, TextDocumentSyncKind,
};
use serde_json::{Value, json};

use super::Server;
use crate::tools::lsp::{completion, formatting, hover, navigation, rename, symbols, uri};

type Answer = Result<Value, (ErrorCode, String)>;

fn reply<M: Method>(params: Value, work: impl FnOnce(M::Params) -> Result<M::Result, String>) -> Answer {
    let params =
        serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    work(params).map(|result| json!(result)).map_err(|why| (ErrorCode::RequestFailed, why))
}

impl Server {
    pub(super) fn introduction() -> Value {
        json!({
            "serverInfo": { "name": "aa2v", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "completionProvider": { "triggerCharacters": ["$", "#"] },
                "documentFormattingProvider": true,
                "inlayHintProvider": true,
            },
        })
    }

    pub(super) fn answer(&mut self, Request { id, method, params }: Request) {
        let answer = match method.as_str() {
            request::InlayHintRequest::METHOD => match serde_json::from_value(params) {
                Ok(params) => return self.want_hints(id, params),
                Err(error) => Err((ErrorCode::InvalidParams, error.to_string())),
            },
            method => self.answer_now(method, params),
        };
        match answer {
            Ok(result) => self.outbox.push(Response { id, response_result: Ok(result) }.into()),
            Err((code, why)) => self.refuse(id, code, why),
        }
    }

    fn answer_now(&self, method: &str, params: Value) -> Answer {
        let workspace = &self.workspace;
        let at =
            |point: TextDocumentPositionParams| workspace.cursors(&point.text_document.uri, point.position);
        match method {
            request::HoverRequest::METHOD => reply::<request::HoverRequest>(params, |params| {
                Ok(at(params.text_document_position_params).into_iter().find_map(hover::hover))
            }),
            request::GotoDefinition::METHOD => reply::<request::GotoDefinition>(params, |params| {
                let found = navigation::definition(workspace, &at(params.text_document_position_params));
                Ok(Some(GotoDefinitionResponse::Array(found)))
            }),
            request::References::METHOD => reply::<request::References>(params, |params| {
                let cursors = at(params.text_document_position);
                Ok(Some(navigation::references(workspace, &cursors, params.context.include_declaration)))
            }),
            request::PrepareRenameRequest::METHOD => {
                reply::<request::PrepareRenameRequest>(params, |point| {
                    Ok(rename::prepare(&at(point))?.map(PrepareRenameResponse::Range))
                })
            }
            request::Rename::METHOD => reply::<request::Rename>(params, |params| {
                rename::rename(workspace, &at(params.text_document_position), &params.new_name)
            }),
            request::Completion::METHOD => reply::<request::Completion>(params, |params| {
                let cursor = at(params.text_document_position).into_iter().next();
                Ok(cursor.map(|cursor| CompletionResponse::Array(completion::complete(cursor))))
            }),
            request::DocumentSymbolRequest::METHOD => {
                reply::<request::DocumentSymbolRequest>(params, |params| {
                    let cursor =
                        workspace.cursors(&params.text_document.uri, Position::default()).into_iter().next();
                    Ok(cursor.map(|cursor| DocumentSymbolResponse::Nested(symbols::outline(cursor))))
                })
            }
            request::Formatting::METHOD => reply::<request::Formatting>(params, |params| {
                let file = workspace.file(&params.text_document.uri);
                Ok(file.and_then(|file| formatting::format(&uri::to_path(&file.uri), &file.text)))
            }),
            _ => Err((ErrorCode::MethodNotFound, format!("this server does not take `{method}`"))),
        }
    }
}

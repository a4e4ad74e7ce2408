-- For Neovim 0.11 or later. Put these lines in init.lua.
vim.filetype.add({ extension = { aa = "aa", hsys = "aa" } })
vim.lsp.config("aa2v", { cmd = { "aa2v", "lsp" }, filetypes = { "aa" } })
vim.lsp.enable("aa2v")
vim.lsp.inlay_hint.enable()

fn main() -> std::process::ExitCode {
    aa2v::command_line()
}

"""From LLVM's language to machine code for this processor, and from that to a function."""

from typing import Any, NamedTuple

import llvmlite.binding as llvm


class Function(NamedTuple):
    address: int
    owner: Any
    """Keeps the code alive."""


def processor() -> tuple[str, str]:
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def _machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(*processor(), jit=True)


def optimised(assembly: str) -> bytes:
    machine, module = _machine(), llvm.parse_assembly(assembly)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options())
    builder.getModulePassManager().run(module, builder)
    return machine.emit_object(module)


def pruned(assembly: str, name: str) -> bytes:
    """Only what the function of that name can reach. Of numba's code, that is no error handler."""
    machine, module = _machine(), llvm.parse_assembly(assembly)
    for part in (*module.functions, *module.global_variables):
        if not part.is_declaration and part.name != name:
            part.linkage = "internal"
    passes = llvm.create_new_module_pass_manager()
    passes.add_ipsccp_pass()
    passes.add_simplify_cfg_pass()
    passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return machine.emit_object(module)


def loaded(name: str, machine_code: bytes) -> Function:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(machine_code))
    engine.finalize_object()
    return Function(engine.get_function_address(name), engine)
